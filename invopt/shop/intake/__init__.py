"""Files that a buyer drops into a shop's folder: where each belongs, and what was understood of those that are there.

`arrivals` judges a new file by a `trial` reading, and for sales by their `overlap`. `survey` tells of the folder as it
is, with the options of `corrections`. `findings` holds what they return. Nothing here writes to the folder.
"""
