SwaggerUIBundle({
  url: "openapi.json",
  dom_id: "#reference",
  docExpansion: "none",
  defaultModelsExpandDepth: 0,
  validatorUrl: null, // the default would send the document to another host
});
