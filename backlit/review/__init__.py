"""The design review. The golden model checks the gateware; the review checks the design."""
