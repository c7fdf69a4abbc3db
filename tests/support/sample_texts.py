"""Text that must stay text on a page."""

ODD = "<script>alert(1)</script>\"'><img src=x onerror=alert(2)>"
