"""The doors onto the knowledge base: REST, web pages and the command line."""
