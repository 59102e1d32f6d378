"""A value of each common type, by the type's name."""
import datetime as dt
import decimal
import ipaddress
import uuid

SAMPLES = {
    "bool": True,
    "int2": -7,
    "int8": 2**62,
    "float8": 0.1,
    "numeric": decimal.Decimal("12345678901234567890.012"),
    "text": "ü'\\",
    "bytea": b"\x00\xff",
    "date": dt.date(2024, 2, 29),
    "time": dt.time(12, 30, 15, 123456),
    "timestamp": dt.datetime(2024, 2, 29, 12, 30),
    "timestamptz": dt.datetime(2024, 2, 29, 12, 30, tzinfo=dt.timezone.utc),
    "interval": dt.timedelta(days=3, seconds=5),
    "uuid": uuid.UUID(int=7),
    "inet": ipaddress.ip_address("192.0.2.1"),
    "int4[]": [[1, 2], [None, 4]],
    "text[]": ["a b", '"', None],
}
COLUMNS = ", ".join(f"c{i} {name}" for i, name in enumerate(SAMPLES))
VALUES = tuple(SAMPLES.values())
