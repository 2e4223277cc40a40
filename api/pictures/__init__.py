"""Pictures of items and of assessments, as SVG for the API, the pages and the printed report."""

from api.pictures.gallery import Gallery, of_assessment, of_item
from api.pictures.picture import Drawing, Link, Picture

__all__ = ["Drawing", "Gallery", "Link", "Picture", "of_assessment", "of_item"]
