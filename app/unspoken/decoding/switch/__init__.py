"""A self-paced switch, which sustained imagining fires. See docs/switch.md.

Start with `switch.py`. Samples become `hops`, hops become features in `scoring`, and `evidence`
adds up their scores. `fitting` learns the weights, and `threshold` says when to fire.
"""
