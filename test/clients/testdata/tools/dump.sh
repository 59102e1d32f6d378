# dump.out is what PostgreSQL 15 gives, for the database and for its restored copy.
set -e
dump() { pg_dump "$1" | grep -v -e '^--' -e '^$' -e '^\\.*restrict ' | diff tools/dump.out -; }
copy=${PGDATABASE}_copy
psql -Xq -v ON_ERROR_STOP=1 -f tools/schema.sql
dump "$PGDATABASE"
pg_dump -Fc -f "$TMPDIR/archive"
dropdb --if-exists "$copy"
createdb "$copy"
pg_restore --exit-on-error -d "$copy" "$TMPDIR/archive"
dump "$copy"
dropdb "$copy"
