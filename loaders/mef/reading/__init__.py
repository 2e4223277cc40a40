"""From MEF files to drafts."""
