"""The plane geometry behind `Region`."""
