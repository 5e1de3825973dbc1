from tests.support import documents as d
from tests.support import timetables as t
from tests.support import upgrades
from tests.support.groups import Block, rooms
from tests.support.offers import priced
from tests.support.remote import ok, refused


def field(page, name):
    return [item[name] for item in page["items"]]


def test_an_outline_stays_small_and_its_tag_guards_a_patch(create):
    legs = [t.leg("A"), t.leg("L", timezone="Asia/Tokyo"), t.leg("M", timezone="Asia/Tokyo")]
    line = create(t.timetable(legs, {f"P{n}": 100 for n in range(600)}))
    outline = line.get_admin("outline")
    assert outline["timezone"] == "Asia/Tokyo"
    assert "products" not in outline["settings"]
    assert outline["lists"]["products"] == {"count": 600, "ids": [f"P{n}" for n in range(500)]}
    assert line.get_admin("names", list="products", text="p59", limit=2)["items"] == ["P59", "P590"]
    refused(line.http.get(f"{line.admin}/names", params={"list": "flights"}), 422, "/list")

    patch, tag = {"set": {"calendar": {"country": "PT"}}}, {"If-Match": outline["etag"]}
    ok(line.http.patch(line.path, json=patch, headers=tag))
    refused(line.http.patch(line.path, json=patch, headers=tag), 412)
    assert line.get_admin("outline")["settings"]["calendar"]["country"] == "PT"


def test_price_ranges_are_those_of_the_definition(create):
    inn = create(priced(d.hotel(), "rack", min=50, max=300))
    (listed,) = inn.get_admin("price-ranges")["items"]
    assert (listed["id"], listed["min"], listed["max"]) == ("rack", 50, 300)
    assert inn.get_admin("price-ranges", text="deal")["items"] == []


def test_departures_are_searched_and_sorted_before_they_are_paged(create):
    legs = [
        t.leg("A", "18:00", 4, origin="AMS", destination="LHR"),
        t.leg("B", "07:00", 2),
        t.leg("C", "12:00", 9),
    ]
    products = {
        "A/Q": ("A", 100),
        "A/Y": ("A", 300),
        "A/M": ("A", 200, {"except_dates": ["2030-01-03"]}),
        "B/Y": ("B", 300),
        "AC/Y": ("AC", 500, {"day_offsets": [0, 1]}),
    }
    line = create(t.timetable(legs, products))
    line.book(t.trip("B/Y", quantity=2))
    line.book(t.trip("A/Y"))
    line.book(t.trip("A/Y", "2030-01-02", quantity=3))
    line.override(type="close", classes=["Q"])
    day = {"from": "2030-01-03", "to": "2030-01-03"}

    assert field(line.get_admin("departures", **day), "leg") == ["B", "C", "A"]
    fullest = line.get_admin("departures", **day, sort="-load", limit=2)
    assert (field(fullest, "leg"), fullest["total"]) == (["B", "A"], 3)
    rest = line.get_admin("departures", **day, sort="-load", cursor=fullest["next"])
    # The connection starts the day before, when A has one seat left.
    assert field(rest, "classes") == [[{"name": "Y", "available": 1}]]

    (found,) = line.get_admin("departures", **day, text="ams-lhr")["items"]
    assert found["classes"] == [{"name": "Y", "available": 3}, {"name": "Q", "available": 0}]
    (chosen,) = line.get_admin("departures", **day, resource="C/2030-01-03")["items"]
    assert field(line.get("resources", **day, cursor=chosen["cursor"]), "id")[0] == chosen["id"]


def test_departures_are_refused_for_a_hotel_and_past_their_limit(create):
    inn = create(d.hotel())
    refused(inn.http.get(f"{inn.admin}/departures"), 422)
    line = create(t.timetable([t.leg(f"L{n}") for n in range(70)], {}, window=300))
    refused(line.http.get(f"{line.admin}/departures"), 422, "/to")


def test_bookings_are_found_by_text_night_status_and_upgrade(create):
    inn = create(upgrades.hotel())
    inn.book(d.stay(nights=2), reference="Smith 100%", revenue=900)
    inn.book(d.stay(), reference="Jones", revenue=1000)
    held = inn.book(d.stay("2030-01-20", rate_class="deal"), hold_seconds=60)
    Block(inn, rooms(1, first=25))

    def found(**query):
        return field(inn.get_admin("bookings", **query), "reference")

    assert found() == [None, "Jones", "Smith 100%"]
    assert found(sort="-revenue") == ["Jones", "Smith 100%", None]
    assert found(sort="reference") == ["Jones", "Smith 100%", None]
    assert found(sort="-reference") == ["Smith 100%", "Jones", None]
    assert found(text="smith RACK") == found(text="%") == found(date="2030-01-11") == ["Smith 100%"]
    assert found(upgraded=True) == found(resource="SUP/2030-01-10") == ["Jones"]
    assert found(status="held") == found(text=held["booking_id"]) == [None]
    first = inn.get_admin("bookings", limit=2)
    assert field(first, "upgraded") == [False, True]
    assert found(cursor=first["next"]) == ["Smith 100%"]
