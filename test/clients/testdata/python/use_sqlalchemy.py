import decimal

import sqlalchemy as sa
from alembic.autogenerate import compare_metadata, produce_migrations
from alembic.migration import MigrationContext
from alembic.operations import Operations
from sqlalchemy import orm
from sqlalchemy.dialects import postgresql as pg

Base = orm.declarative_base()


class Author(Base):
    __tablename__ = "author"
    id = sa.Column(sa.Integer, primary_key=True)
    name = sa.Column(sa.String(80), nullable=False, unique=True, comment="pen name")
    joined = sa.Column(sa.DateTime(timezone=True), server_default=sa.func.now())
    books = orm.relationship("Book", cascade="all, delete-orphan", order_by="Book.id")


class Book(Base):
    __tablename__ = "book"
    __table_args__ = (sa.Index("book_by_author", "author_id", "price"), sa.CheckConstraint("price >= 0", name="priced"))
    id = sa.Column(sa.BigInteger, sa.Identity(start=10), primary_key=True)
    author_id = sa.Column(sa.ForeignKey("author.id", ondelete="CASCADE"), nullable=False)
    state = sa.Column(sa.Enum("draft", "out", name="state"), server_default="draft")
    price = sa.Column(sa.Numeric(8, 2), server_default="0")
    tags = sa.Column(pg.ARRAY(sa.Text))
    facts = sa.Column(pg.JSONB)


def context(conn):
    return MigrationContext.configure(conn, opts={"compare_type": True, "compare_server_default": True})


def migrate(conn, metadata):
    operations = Operations(context(conn))
    for step in produce_migrations(context(conn), metadata).upgrade_ops.ops:
        for op in getattr(step, "ops", [step]):
            operations.invoke(op)
    differences = compare_metadata(context(conn), metadata)
    assert not differences, differences


engine = sa.create_engine("postgresql://", future=True)
first = sa.MetaData()
sa.Table("author", first, sa.Column("id", sa.Integer, primary_key=True), sa.Column("name", sa.String(20)), sa.Column("old", sa.Text))
with engine.begin() as conn:
    migrate(conn, first)
    conn.execute(sa.text("INSERT INTO author (name) VALUES ('old')"))
    migrate(conn, Base.metadata)

inspector = sa.inspect(engine)
assert inspector.get_check_constraints("book") == [{"name": "priced", "sqltext": "price >= (0)::numeric"}]
assert inspector.get_foreign_keys("book")[0]["options"] == {"ondelete": "CASCADE"}
assert inspector.get_enums()[0]["labels"] == ["draft", "out"]
assert inspector.get_columns("book")[0]["identity"]["start"] == 10

with orm.Session(engine) as session, session.begin():
    session.add(Author(name="ann", books=[Book(price=decimal.Decimal("9.50"), tags=["sea"], facts={"pages": 7}), Book()]))
    session.flush()
    try:
        with session.begin_nested():
            session.add(Author(name="ann"))
        raise AssertionError("a duplicate was accepted")
    except sa.exc.IntegrityError:
        pass
    session.execute(pg.insert(Author).values(name="old").on_conflict_do_update(index_elements=["name"], set_={"name": "new"}))
with orm.Session(engine) as session, session.begin():
    wanted = Author.books.any(sa.and_(Book.tags.any("sea"), Book.facts["pages"].as_integer() == 7))
    ann = session.query(Author).options(orm.joinedload(Author.books)).filter(wanted).with_for_update(of=Author).one()
    assert [(b.id, b.state, str(b.price)) for b in ann.books] == [(10, "draft", "9.50"), (11, "draft", "0.00")]
    session.delete(ann)
    assert [a.name for a in session.query(Author)] == ["new"]
Base.metadata.drop_all(engine)
assert sa.inspect(engine).get_table_names() == []
