"""The review: whether a design works, which the golden model's checks do not say."""
