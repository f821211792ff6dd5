"""OpenTURNS's methods, and the cross-check between them."""
