"use strict";

const reference = document.getElementById("api-reference");

// Swagger UI puts a link inside each operation's button. Opening an operation sets the address without it.
const withoutNestedLinks = ({ React }) => ({
  components: { DeepLink: ({ text }) => React.createElement("span", null, text) },
});

// What its markup lacks, for screen readers and keyboards. It has no setting for these.
const LACKING = {
  "h3.opblock-tag": { "aria-level": "2" },
  ".opblock h4, .opblock h5": { "aria-level": "3" },
  "section.models > h4": { "aria-level": "2" },
  ".examples-select-element": { "aria-label": "Example" },
  ".body-param__text": { "aria-label": "Request body" },
  ".copy-to-clipboard > button": { "aria-label": "Copy" },
  ".close-modal": { "aria-label": "Close" },
  ".modal-ux h3": { "aria-level": "2" },
  ".modal-ux h4": { "aria-level": "3" },
  ".responses-table": { role: "table" },
  ".opblock pre": { tabindex: "0" },
};

new MutationObserver(() => {
  for (const [selector, attributes] of Object.entries(LACKING)) {
    for (const element of reference.querySelectorAll(selector)) {
      for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
    }
  }
}).observe(reference, { childList: true, subtree: true });

SwaggerUIBundle({
  domNode: reference,
  url: reference.dataset.schema,
  validatorUrl: null,
  deepLinking: true,
  defaultModelsExpandDepth: 0,
  syntaxHighlight: false,
  plugins: [withoutNestedLinks],
});
