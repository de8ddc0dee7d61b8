"""From the cells that tell the time to dates, with questions where the file leaves a doubt."""
