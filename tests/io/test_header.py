"""Each sign that a first row is a header or an edge, and that a first column holds times."""

import pytest

from nx_csaw._io.options import Options
from nx_csaw._io.source import opened
from nx_csaw._io.tables.head import Head
from nx_csaw._io.tables.header import FirstRow
from nx_csaw._io.tables.signs import begins_with_times


@pytest.mark.parametrize(
    ("sign", "seen", "unseen"),
    [
        (FirstRow.has_known_names, "x,y,Weight a,b,1", "weight,y,z a,b,1"),
        (FirstRow.has_known_names, "x:token,y:Int a,b", "x:token,y:z a,b"),
        (FirstRow.counts_the_columns, "0,1 a,b c,d", "0,1 a,b c,2"),
        (FirstRow.holds_a_node, "x,y a,b c,x", "x,y a,b c,d"),
        (FirstRow.holds_a_node, "x,7 a,b", "x,y,7 a,b,8"),
        (FirstRow.holds_a_node, "x,NA a,b", "x,y a,NA"),
        (FirstRow.is_words_above_numbers, "甲,乙 1,2", "甲,乙 丙,丁"),
        (FirstRow.is_words_above_numbers, "x,y,2020 1,2,3 4,5,6", "x,y,7 1,2,3 4,5,6"),
        (FirstRow.has_an_odd_number, "x,y,2020 a,b,3", "x,y,2020 a,b,2019"),
        (FirstRow.has_an_odd_number, "x,y,7 1,2,3 4,5,6", "x,y,7 a,b,3 c,d,6"),
        (FirstRow.has_a_number, "x,y,7 a,b,3", "x,y,z a,b,3"),
        (FirstRow.has_paired_names, "from_x,to_x a,b", "from_x,to_x from_y,to_y"),
        (FirstRow.has_paired_names, "KundeId,WareId a,b", "david,sid a,b"),
        (FirstRow.has_paired_names, "#n,gene_a,gene_b x,y,z", "n,gene_a,gene_b x,y,z"),
        (FirstRow.is_unlike_two_kinds, "актёр,фильм Ян,Мы Ия,Он", "Лев,Вий Ян,Мы Ия,Он"),
        (FirstRow.is_unlike_two_kinds, "who,what u1,m1 u2,m2", "who,what u1,u2 u2,u3"),
        (FirstRow.is_apart_from_two_kinds, "who,what a,x a,y", "who,what a,x b,y"),
        (FirstRow.blends_in, "ann,bob", "from,to"),
    ],
    ids=lambda value: getattr(value, "__name__", ""),
)
def test_each_sign_of_the_first_row(tmp_path, sign, seen, unseen):
    def is_seen(rows):
        (path := tmp_path / "a.csv").write_text(rows.replace(" ", "\n") + "\n", "utf-8")
        with opened(path, None) as source:
            head = Head(source, Options())
            return sign(FirstRow(head, head.rows[0], head.rows[1:], bare=False))

    assert (is_seen(seen), is_seen(unseen)) == (True, False)


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        (["91 91 92 95", "1 2 1 3", "2 3 4 4"], True),
        (["20 40 60 80 100", "40 7 7 8 7", "9 9 5 9 5"], True),
        (["2020-01-01 2020-01-02 2020-01-02 2020-01-05", "a b a c", "b c d d"], True),
        (["1700000001 1700000002 1700000002 1700000009", "1 2 1 3", "7 8 9 7"], True),
        (["91 95 92 91", "1 2 1 3", "2 3 4 4"], False),  # It does not rise.
        (["1 1 2 3", "2 3 3 4", "3 4 5 5"], False),  # It overlaps the next.
        (["91 91 92 95", "1 2 1 3", ""], False),  # The third is known to be a quantity.
        (["10 20 30 40", "20 30 40 10", "5 6 7 8"], False),
        (["91 91 92 95", "1 2 1 3", "2 2 4 5"], False),  # Nobody meets themselves.
        (["91 91 92 95", "1 20 1 300", "2 3 4 1"], False),  # The third has far smaller numbers.
    ],
)
def test_a_rising_column_that_no_other_overlaps_holds_times(columns, expected):
    assert begins_with_times([column.split() for column in columns]) == expected


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("header", ["actor,movie", "Schauspieler_ID,Film_ID", "0,1"])
def test_a_header_above_two_kinds_of_name_needs_no_option(edges, header):
    assert edges(header + "\nAnn,Big\nBob,Up\n") == [("Ann", "Big"), ("Bob", "Up")]


@pytest.mark.parametrize(
    "header",
    ["userId,movieId,rating,timestamp", "user item rating", "user_id:token\titem_id:token"],
)
def test_ratings_with_only_their_header_have_no_rows(read, header):
    with pytest.warns(UserWarning, match="a header but no rows"):
        assert len(read(header + "\n")) == 0


def test_a_lone_line_of_unknown_names_may_be_a_header_with_no_rows(read):
    with pytest.raises(ValueError, match="names the columns, the file has no rows"):
        read("Nutzer,Film,Note\n")
