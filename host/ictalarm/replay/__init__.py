"""A recording through the reference and a board, compared, scored and reported."""
