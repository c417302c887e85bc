"""A design with short trials and a thin margin: it fails at a high strike voltage."""

from ...designs import sp5000

TOLERANCE = {"stage": {"leakage": "5 %"}, "lamp": {"strike_voltage": ["1400 V", "2000 V"]}}


def thin_design(folder, name="thin.toml"):
    path = folder / name
    path.write_text(sp5000(duration=0.01, noise={"preset": "typical"}, tolerance=TOLERANCE).text)
    return path
