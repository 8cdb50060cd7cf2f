"""The count of damped modes on a small real basis. docs/damped-count.md has the proof, with the same symbols."""
