"""The side bar: a form for each table of the model. A form is a function from `Fields` to rows."""
