"""What other tools take: time × region tables, connectivity, and a table for group statistics."""
