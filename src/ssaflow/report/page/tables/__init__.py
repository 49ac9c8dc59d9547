"""The page's tables. `templates/scripts/table.js` searches, filters and sorts them."""
