require "active_record"
require "stringio"

def equal(got, want) = got == want || raise("got #{got.inspect}, want #{want.inspect}")

ActiveRecord::Base.establish_connection(adapter: "postgresql", database: ENV["PGDATABASE"])
ActiveRecord::Migration.verbose = false

class CreateLibrary < ActiveRecord::Migration[6.1]
  def change
    enable_extension "pgcrypto"
    create_table :authors, comment: "who writes" do |t|
      t.string :pen_name, limit: 20
      t.timestamps
    end
    create_table :books, id: :uuid do |t|
      t.references :author, null: false, foreign_key: { on_delete: :cascade }
      t.decimal :price, precision: 8, scale: 2, default: 0
      t.text :tags, array: true, default: []
      t.jsonb :facts, default: {}
      t.check_constraint "price >= 0", name: "priced"
    end
  end
end

class RefineLibrary < ActiveRecord::Migration[6.1]
  def up
    rename_column :authors, :pen_name, :name
    change_column :authors, :name, :string, limit: 80, null: false
    add_index :authors, :name, unique: true
    add_index :authors, "lower(name)", name: "by_lower_name", where: "name <> ''"
    add_column :books, :lock_version, :integer, default: 0, null: false
  end
end

def schema = ActiveRecord::SchemaDumper.dump(ActiveRecord::Base.connection, StringIO.new).string

migrations = [CreateLibrary.new("CreateLibrary", 1), RefineLibrary.new("RefineLibrary", 2)]
ActiveRecord::Migrator.new(:up, migrations, ActiveRecord::SchemaMigration).migrate
dumped = schema
[
  't.string "name", limit: 80, null: false',
  't.index "lower((name)::text)", name: "by_lower_name", where: "((name)::text <> \'\'::text)"',
  'create_table "books", id: :uuid, default: -> { "gen_random_uuid()" }',
  't.text "tags", default: [], array: true',
  'add_foreign_key "books", "authors", on_delete: :cascade',
].each { |line| dumped.include?(line) || raise("no #{line} in\n#{dumped}") }
eval(dumped)
equal(schema, dumped)

class Author < ActiveRecord::Base
  has_many :books
end

class Book < ActiveRecord::Base
  belongs_to :author
end

Author.transaction do
  Author.create!(name: "ann", books: [Book.new(price: 9.5, tags: ["sea"], facts: { pages: 7 }), Book.new])
  begin
    Author.transaction(requires_new: true) { Author.create!(name: "ann") }
    raise "a duplicate was accepted"
  rescue ActiveRecord::RecordNotUnique
    Author.upsert_all([{ name: "ann", created_at: Time.now, updated_at: Time.now }], unique_by: :name)
  end
end
book = Book.find_by!("facts @> ? AND ? = ANY (tags)", { pages: 7 }.to_json, "sea")
book.with_lock { book.update!(price: 10) }
equal(book.reload.lock_version, 1)
equal(Author.eager_load(:books).limit(1).first.books.map(&:price).sort, [0, 10])
equal(Author.joins(:books).group(:name).sum(:price), { "ann" => 10 })

connection = ActiveRecord::Base.connection
connection.disable_referential_integrity { Author.delete_all }
equal(Book.count, 2)
connection.reset_pk_sequence!("authors")
equal(Author.create!(name: "bob").id, 1)
connection.truncate_tables("authors", "books")
equal(Book.count, 0)
