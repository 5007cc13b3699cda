"""The routes for programs: `/api/v1`, `/metrics` and `/openapi.json`. docs/api.md is the manual."""
