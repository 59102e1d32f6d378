# describe.out is what PostgreSQL 15 prints.
set -e
psql -Xq -v ON_ERROR_STOP=1 -f tools/schema.sql
psql -Xq -f tools/describe.sql 2>&1 | diff tools/describe.out -
