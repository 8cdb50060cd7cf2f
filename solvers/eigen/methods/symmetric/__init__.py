"""Methods for real symmetric pencils, one file a method. Equation numbers are those of Bathe's chapter 11."""
