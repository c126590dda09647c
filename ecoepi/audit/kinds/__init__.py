"""One module for each family of claims. `catalogue` lists the kinds."""
