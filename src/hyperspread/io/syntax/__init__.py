"""JSON and XML as such, apart from what any format means by them."""
