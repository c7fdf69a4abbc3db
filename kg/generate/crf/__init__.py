"""Case report forms: from specializations to ODM, pages and PDF."""
