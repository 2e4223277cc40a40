"""Forms that follow from schemas. A form's state is the text that was typed, so none is lost."""
