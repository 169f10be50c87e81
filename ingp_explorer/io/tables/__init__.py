"""Tables of cells from delimited text and workbooks, and the numbers and dates in them."""
