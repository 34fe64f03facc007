import pytest

from tests.files import text
from wmnplan.common.errors import Ambiguous
from wmnplan.tables import Upload
from wmnplan.tables.encodings import decode
from wmnplan.tables.notes import Notes


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        *((form, "name,Kadıköy,東町") for form in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be")),
        ("cp1254", "Kadıköy,Üsküdar,Şişli"),
        ("cp1254", "ÇARŞI,BAĞLAR,İNÖNÜ"),
        ("cp857", "Kadıköy,Üsküdar,Şişli"),
        ("cp1252", "São João,Conceição"),
        ("cp1252", "Þingholt,Hlíðar"),
        ("cp1250", "Łódź,Śródmieście"),
        ("cp1257", "Panevėžys,Marijampolė,Šiauliai,Telšių"),
        ("cp1251", "Арбат,Якиманка"),
        ("cp866", "Арбат,Якиманка"),
        ("cp1253", "Αθήνα,Πειραιάς,Καλλιθέα"),
        ("cp1256", "القاهرة,الجيزة,المعادي"),
        ("cp932", "港区,北区,さくら"),
        ("gbk", "朝阳区,海淀区"),
        ("cp950", "中正區,大同區"),
        ("cp949", "종로구,청운동"),
        ("cp949", "행정기관,총인구수,세대수,청운효자,사직"),
        ("gbk", "街道名称,常住人口,朝阳门,建国门,东华门"),
        ("cp874", "แขวง,ลุมพินี,สีลม,บางรัก,คลองเตย"),
        ("cp1255", "ירושלים,חיפה,רחובות,נתניה,חולון"),
    ],
)
def test_text_is_read_with_no_hint(encoding, names):
    assert decode(text(names, encoding=encoding), Notes(), given=None)[0] == names


def test_a_false_declaration_is_overruled():
    assert decode(text("Şişli"), Notes(), given=None, declared="1252")[0] == "Şişli"
    assert decode(text("Şişli", encoding="cp1254"), Notes(), given=None, declared="UTF-8")[0] == "Şişli"


def test_a_doubtful_declaration_is_followed_and_pointed_out():
    notes = Notes()
    assert decode(text("Kadıköy", encoding="cp1254"), notes, given=None, declared="1252")[0] == "Kadýköy"
    assert "looks more like Turkish" in notes.assumed[0]


@pytest.mark.parametrize(("given", "message"), [("utf-8", "looks like Turkish"), ("klingon", "not a known")])
def test_a_choice_that_cannot_be_right_is_refused(given, message):
    with pytest.raises(Ambiguous, match=message):
        decode(Upload("a.csv", "Şişli".encode("cp1254")), Notes(), given=given)
