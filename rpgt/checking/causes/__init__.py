"""Why a wrong claim is wrong: the slips that authors make, and the search among them."""
