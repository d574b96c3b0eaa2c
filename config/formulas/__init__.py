"""A channel's formula, from its text to arithmetic on plain numbers.

`tokens` cuts the text up, `syntax` makes a tree of it, `checking` takes the units out of that tree and leaves the
`arithmetic` that each reading goes through, and `plan` puts the formulas of one device in order.
"""
