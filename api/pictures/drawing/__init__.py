"""A small drawing layer that knows nothing of safety models: text, shapes, axes and layouts."""
