"""What a kernel can read: tables, partitions, their scheduler, and the prepared that binds them."""
