"""The recommended decoder, which can also learn from a person's earlier days.

Start with `detector.py`.
"""
