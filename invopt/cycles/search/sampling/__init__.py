"""Stage 2 of the search: price many policies in arrays, to find where descents should start. Begin at `sample`."""
