"""Looking after all that is kept of one participant. See docs/participants.md.

`rename`, which also merges, `backup`, `restore` and `withdraw` are the operations, and `operation`
is what they share. `record` is the participant's own file. `archive` is a backup's format,
`joining` puts two folders' files together, and `preferences` is what the settings hold of a person.

Each operation copies before it removes, and moves whole folders only, so that a kill loses nothing
and doing it again finishes it.
"""
