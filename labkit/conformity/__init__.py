"""Protocol + analysed runs → checks → verdict. Limits live in protocol files, never here.

`engine.judge` is the way in. In the order of its work:

1. `library` reads a `protocol`, whose tests have `settings` and whose `criteria` name `quantities`.
2. `programme` turns it into real units for one device, through its `design` values.
3. `evidence` holds what each log of the `supply` shows: its cycles, and the readings that `probes` took.
4. `findings` sorts the runs into steps, by `matching` their conditions and allowing for `retests` and `reuse`.
5. The three `*_checks` modules judge each kind of criterion. They hand `measured` values to a `checker`, which compares
   them with `limits`; the checks add up to a `verdict`.
"""
