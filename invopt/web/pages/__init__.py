"""One module for each page. It has the routes, and turns forms into calls and answers into templates."""
