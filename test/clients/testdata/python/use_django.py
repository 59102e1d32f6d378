import datetime as dt
import io
import os

import django
from django.conf import settings
from django.core.management import call_command

settings.configure(
    DATABASES={"default": {"ENGINE": "django.db.backends.postgresql", "NAME": os.environ["PGDATABASE"]}},
    INSTALLED_APPS=[f"django.contrib.{app}" for app in ("auth", "contenttypes", "sessions", "sites", "flatpages", "postgres")],
    USE_TZ=True,
    SECRET_KEY="only for this test",
)
django.setup()

from django.contrib.auth.models import Group, Permission, User
from django.contrib.postgres.aggregates import ArrayAgg
from django.contrib.postgres.fields import ArrayField
from django.contrib.postgres.search import SearchVector
from django.db import IntegrityError, connection, models, transaction
from django.db.models import Count, Exists, F, OuterRef, Q, Window
from django.db.models.functions import Rank, TruncMonth


class Note(models.Model):
    id = models.BigAutoField(primary_key=True)
    owner = models.ForeignKey(User, models.CASCADE)
    title = models.SlugField(unique=True)
    tags = ArrayField(models.CharField(max_length=9), default=list)
    facts = models.JSONField(default=dict)
    stars = models.PositiveIntegerField(default=0)

    class Meta:
        app_label = "auth"
        indexes = [models.Index(fields=["-stars"], name="starred", condition=Q(stars__gt=0))]


def manage(*args):
    out = io.StringIO()
    call_command(*args, stdout=out)
    return out.getvalue()


# The migrations of these applications create tables and then alter them.
manage("migrate")
assert "No migrations to apply" in manage("migrate")
with connection.schema_editor() as editor:
    editor.create_model(Note)
with connection.cursor() as cursor:
    for model in (User, Group, Permission, Note):
        found = connection.introspection.get_table_description(cursor, model._meta.db_table)
        assert {(c.name, c.null_ok) for c in found} == {(f.column, f.null) for f in model._meta.fields}, found
    constraints = connection.introspection.get_constraints(cursor, "auth_note")
    assert constraints["starred"]["orders"] == ["DESC"], constraints
    assert [c["foreign_key"] for c in constraints.values() if c["foreign_key"]] == [("auth_user", "id")]
    assert [c["columns"] for c in constraints.values() if c["check"]] == [["stars"]]
inspected = manage("inspectdb", "auth_user", "auth_user_groups")
assert "username = models.CharField(unique=True, max_length=150)" in inspected, inspected
assert "unique_together = (('user', 'group'),)" in inspected, inspected

with transaction.atomic():
    ann = User.objects.create(username="ann", date_joined=dt.datetime(2024, 2, 29, tzinfo=dt.timezone.utc))
    ann.groups.add(Group.objects.create(name="staff"))
    ann.groups.get().permissions.set(Permission.objects.filter(codename__endswith="_site"))
    Note.objects.bulk_create([Note(owner=ann, title=f"running-{i}", tags=[str(i)], facts={"n": i}, stars=i) for i in range(5)])
    try:
        with transaction.atomic():
            User.objects.create(username="ann")
        raise AssertionError("a duplicate was accepted")
    except IntegrityError:
        pass
    assert Note.objects.select_for_update(of=["self"]).select_related("owner").get(facts__n=2, tags__contains=["2"]).owner == ann
assert User.objects.get(username__iexact="ANN").has_perm("sites.add_site")
assert Note.objects.filter(title__regex=r"[34]$").update(stars=F("stars") * 2) == 2
assert Note.objects.aggregate(s=ArrayAgg("stars", ordering="-stars"))["s"] == [8, 6, 2, 1, 0]
assert Note.objects.annotate(r=Window(Rank(), order_by=F("stars").desc())).order_by("id").first().r == 5
assert Note.objects.annotate(s=SearchVector("title", config="english")).filter(s="run").count() == 5
writers = User.objects.filter(Exists(Note.objects.filter(owner=OuterRef("pk"))))
assert [(r["m"].month, r["n"]) for r in writers.values(m=TruncMonth("date_joined")).annotate(n=Count("note"))] == [(2, 5)]
assert len(list(Note.objects.iterator(chunk_size=2))) == 5
assert ann.delete()[0] == 7

with connection.schema_editor() as editor:
    editor.delete_model(Note)
manage("migrate", "contenttypes", "zero")
assert "auth_user" not in connection.introspection.table_names()
