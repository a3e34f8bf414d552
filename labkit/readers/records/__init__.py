"""Ground-motion records: one component a file, in mm/s². One module for each format."""
