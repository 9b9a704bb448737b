"""scikit-learn estimators on plain arrays."""
