"""Looking into the store: what it holds, finding an item, and showing one."""
