"""From rows of text or cells, or from named arrays, to `Table`s. The formats share this work."""
