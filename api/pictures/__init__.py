"""Pictures of items and of assessments, as SVG for the API, the pages and the printed report."""

from api.pictures.gallery import Gallery, of_assessment, of_item
from api.pictures.picture import WHOLE, Drawing, ItemLink, Link, Paper, Picture

__all__ = [
    "WHOLE",
    "Drawing",
    "Gallery",
    "ItemLink",
    "Link",
    "Paper",
    "Picture",
    "of_assessment",
    "of_item",
]
