-- +goose NO TRANSACTION
-- +goose Up
CREATE UNIQUE INDEX CONCURRENTLY post_slug ON post (slug);

-- +goose Down
DROP INDEX CONCURRENTLY post_slug;
