"""From a planner's own export to a problem. `docs/importing.md` says what is understood.

`sources` gives the raw sheets, `interpreting.interpret` turns them and the answers so far into a `reading.Reading`, and
`mapping` keeps the answers. Nothing here uses a terminal, and only `sources` and `mapping` touch a file.
"""
