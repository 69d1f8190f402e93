"""Tests of byzlab.py that need no byzlab. starter_test.go runs them."""

import json
import subprocess
import sys
import unittest
from typing import Any, List, Literal, Optional, TypedDict, Union

import byzlab


class Tree(TypedDict):
    size: int
    children: List["Tree"]


class Loose(TypedDict, total=False):
    name: str


class Parse(unittest.TestCase):
    def test_takes_a_shape_and_nothing_near_it(self):
        leaf = {"size": 1, "children": []}
        for shape, good, bad in [
            (int, [0, -1], [True, 1.0, "1", []]),
            (float, [0, 1.5], [True, float("inf"), float("nan"), 10 ** 400]),
            (bool, [False], [0]),
            (Any, [0, {}], []),
            (Literal["a", 1], ["a", 1], ["b", True, [], {}]),
            (list[str], [[], ["a"]], ["a", [1], {}]),
            (dict[str, int], [{}, {"a": 1}], [[], {"a": "1"}]),
            (list[Optional[int]], [[None, 1]], [["1"]]),
            (Union[int, str], [1, "a"], [1.5]),
            (Loose, [{}, {"name": "a"}], [{"name": 1}, {"other": "a"}]),
            (Tree, [leaf, {"size": 2, "children": [leaf]}],
             [[], {"size": 1}, {**leaf, "more": 1},
              {"size": 2, "children": [{}]}]),
        ]:
            for value in good:
                self.assertIs(byzlab.parse(shape, value), value, shape)
            for value in bad:
                self.assertIsNone(byzlab.parse(shape, value), (shape, value))

    def test_refuses_a_shape_that_json_lacks_each_time(self):
        for _ in range(2):
            with self.assertRaisesRegex(TypeError, "cannot check"):
                byzlab.parse(set[int], [])


class Canonical(unittest.TestCase):
    def test_survives_a_trip_as_json(self):
        for value in [{"b": (1, "é"), "a": None}, {10: "a", 9: "b"}]:
            arrived = json.loads(json.dumps(value))
            self.assertEqual(byzlab.canonical(value),
                             byzlab.canonical(arrived))

    def test_ignores_order_but_not_types(self):
        self.assertEqual(byzlab.canonical({"b": 1, "a": 2}), '{"a":2,"b":1}')
        self.assertNotEqual(byzlab.canonical("1"), byzlab.canonical(1))


PROGRAM = """
import os, byzlab
print("early")
class Noisy(byzlab.Router):
    def on_start(self):
        print("stray")
        os.write(1, b"raw")
        self.send("a", [hasattr(self, "old"), self.random.random(), self.now])
        self.old = True
byzlab.run(Noisy, name="noisy", claims=["safety"], proactive=False)
"""


class Run(unittest.TestCase):
    def test_forgets_at_each_start_and_keeps_prints_out_of_the_way(self):
        start = {"event": "start", "router": "s", "seed": 1, "now": 7}
        events = [{"event": "hello"}, start, {"event": "new"}, start,
                  {**start, "seed": 2}]
        ran = subprocess.run(
            [sys.executable, "-u", "-c", PROGRAM],
            capture_output=True, text=True,
            input="".join(json.dumps(e) + "\n" for e in events), check=True)
        lines = [json.loads(line) for line in ran.stdout.splitlines()]
        self.assertEqual(lines[0], {"do": "describe", "name": "noisy",
                                    "claims": ["safety"], "proactive": False})
        self.assertEqual(lines.count({"do": "done"}), len(events))
        first, again, other = [a["packet"] for a in lines if "packet" in a]
        self.assertEqual(first, [False, again[1], 7])
        self.assertEqual(first, again)
        self.assertNotEqual(first, other)
        self.assertEqual(ran.stderr, "early\n" + "stray\nraw" * 3)


if __name__ == "__main__":
    unittest.main()
