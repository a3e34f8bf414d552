"""From a file's bytes to named channels with units, and from those to roles. In the order of the work:

    source.py      the bytes of a path or an upload
    detection.py   recognises the format, and calls its reader
    formats/       one module a format; each returns a `Contents`
    contents.py    that one shape: `Contents` holds `Table`s, which hold `Channel`s
    roles/         gives each role its channel

The formats share `tables/`, which finds tables among rows and arrays, and `channels/`, which reads one column's
heading and cells. `limits.py` and `isolation.py` guard against files that are too large or damaged.
"""
