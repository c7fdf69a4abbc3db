"""What changed between two CT releases, library dates or guide versions, and what that touches."""
