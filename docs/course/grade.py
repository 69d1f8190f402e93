"""Grade each submission in a folder by exam.yaml, and then by search.yaml.

A submission is NAME.py, or a folder NAME that has protocol.py. It runs with
all your rights: nothing here isolates it.
"""

import argparse
import csv
import json
import re
import shlex
import shutil
import subprocess
import sys
import time
from pathlib import Path
from typing import Any, Literal, NamedTuple

HERE = Path(__file__).resolve().parent
LIBRARY = HERE / "byzlab.py"
EXAM = HERE / "exam.yaml"
SEARCH = HERE / "search.yaml"

# Each submission is copied to protocol.py, so no command holds its name.
PROGRAM = ["--program", shlex.join([sys.executable, "protocol.py"])]
NAME_KEY = re.compile(r"\bname: mine\b")
PROPERTIES = ["liveness", "safety", "detection", "accuracy"]

# The orchestrator's exit codes.
AS_EXPECTED = 0
NOT_AS_EXPECTED = 1
BAD_INPUT = 2


class Options(argparse.Namespace):
    submissions: Path
    out: Path
    scenarios: int
    seed: int
    seconds: int


class Grade(NamedTuple):
    mark: Literal["PASS", "FAIL", "CHECK"]  # CHECK: the teacher must look
    reason: str


class Reply(NamedTuple):
    code: int
    result: dict[str, Any]


class Grading:
    """The grading of one submission, in a folder of its own."""

    def __init__(self, folder: Path, options: Options) -> None:
        self.folder = folder
        self.options = options
        self.deadline = time.monotonic() + options.seconds

    def copy(self, submission: Path) -> None:
        program = self.folder / "program"
        program.mkdir(parents=True)
        shutil.copy(LIBRARY, program)
        if submission.is_dir():
            shutil.copytree(submission, program, symlinks=True,
                            dirs_exist_ok=True)
        else:
            shutil.copyfile(submission, program / "protocol.py")

    def grade(self) -> Grade:
        built_in = protocol_names(self.orchestrator("schema"))
        loaded = self.orchestrator("schema", *PROGRAM)
        if loaded.code == BAD_INPUT:
            return Grade("FAIL", "does not start: " + error_of(loaded))
        if loaded.code != AS_EXPECTED:
            return Grade("CHECK", error_of(loaded))
        [name] = protocol_names(loaded) - built_in

        exam = self.test(EXAM, name, "run", "--backend", "sim")
        if exam.code == NOT_AS_EXPECTED:
            return Grade("FAIL", "exam: " + exam_failure(exam))
        if exam.code != AS_EXPECTED:
            return Grade("CHECK", "exam: " + error_of(exam))

        search = self.test(SEARCH, name, "campaign",
                           "--scenarios", str(self.options.scenarios),
                           "--seed", str(self.options.seed))
        if search.code == NOT_AS_EXPECTED:
            return Grade("FAIL", "search: " + search_failure(search))
        if search.code != AS_EXPECTED:
            return Grade("CHECK", "search: " + error_of(search))
        scenarios = search.result["scenarios"]
        return Grade("PASS", f"the exam and {scenarios} scenarios")

    def test(self, file: Path, name: str, command: str, *flags: str) -> Reply:
        """Run a test's file, under the name that the program gives itself."""
        text = NAME_KEY.sub(f'name: "{name}"', file.read_text("utf-8"))
        (self.folder / file.name).write_text(text, "utf-8")
        return self.orchestrator(command, f"../{file.name}", *flags, *PROGRAM,
                                 "--out", f"../{file.stem}")

    def orchestrator(self, *arguments: str) -> Reply:
        with open(self.folder / "log.txt", "ab") as log:
            process = subprocess.run(
                ["orchestrator", *arguments, "--json"],
                cwd=self.folder / "program", stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE, stderr=log,
                timeout=self.deadline - time.monotonic())
        return Reply(process.returncode, json.loads(process.stdout))


def protocol_names(schema: Reply) -> set[str]:
    return set(schema.result["properties"]["protocol"]["anyOf"][0]["enum"])


def error_of(reply: Reply) -> str:
    """Return an error's last line, which is where a traceback has its gist."""
    error = str(reply.result.get("error", "undecided; see its report"))
    return error.splitlines()[-1].lstrip(" |")


def exam_failure(exam: Reply) -> str:
    verdicts: dict[str, str] = exam.result["verdicts"]
    evidence = exam.result["evidence"]
    if verdicts.get("termination") == "violated":
        cause = evidence["termination"]["findings"][0]["cause"]
        return f"violates termination ({cause})"
    violated = [name for name in PROPERTIES if verdicts[name] == "violated"]
    if violated:
        return "violates " + ", ".join(violated)
    unjudged = [name for name in PROPERTIES
                if verdicts[name] == "not-applicable"]
    if unjudged:
        return "does not claim or show " + ", ".join(unjudged)
    if verdicts.get("requirements") == "violated":
        return str(evidence["requirements"]["findings"][0]["text"])
    return "not as expected; see its report"


def search_failure(search: Reply) -> str:
    properties = {found["property"] for found in search.result["violations"]}
    return "violates " + ", ".join(sorted(properties))


def grade(submission: Path, options: Options) -> Grade:
    if submission.is_dir() and not (submission / "protocol.py").is_file():
        return Grade("CHECK", "the folder has no protocol.py")
    if not submission.is_dir() and submission.suffix.lower() != ".py":
        return Grade("CHECK", "neither a .py file nor a folder")
    grading = Grading(options.out / submission.name, options)
    grading.copy(submission)
    return grading.grade()


def grade_or_explain(submission: Path, options: Options) -> Grade:
    """Whatever goes wrong with one submission, the others are graded."""
    try:
        return grade(submission, options)
    except subprocess.TimeoutExpired:
        return Grade("CHECK", f"not finished in {options.seconds} s")
    except json.JSONDecodeError:
        return Grade("CHECK", "the orchestrator gave no result; see log.txt")
    except OSError as error:
        return Grade("CHECK", str(error))


def is_litter(name: str) -> bool:
    return name.startswith(".") or name in ("__pycache__", "__MACOSX")


def printable(text: str) -> str:
    """Keep a student's text from steering the terminal."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def as_cell(text: str) -> str:
    """Keep a spreadsheet from taking a student's text for a formula."""
    is_formula = text.lstrip().startswith(("=", "+", "-", "@"))
    return "'" + text if is_formula else text


def positive(text: str) -> int:
    if not text.isdecimal() or int(text) == 0:
        raise argparse.ArgumentTypeError(f"{text!r} is no number above 0")
    return int(text)


def read_options() -> Options:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("submissions", type=Path, help="their folder")
    parser.add_argument("--out", type=Path, default=Path("grades"),
                        help="a new folder for the results (%(default)s)")
    parser.add_argument("--scenarios", type=positive, default=300,
                        help="the length of the search (%(default)s)")
    parser.add_argument("--seed", type=positive, default=1,
                        help="the seed of the search (%(default)s)")
    parser.add_argument("--seconds", type=positive, default=600,
                        help="the time for one submission (%(default)s)")
    return parser.parse_args(namespace=Options())


def check_setup(options: Options) -> None:
    """Stop at the teacher's own mistakes, so that no student pays for them."""
    if not shutil.which("orchestrator"):
        sys.exit("orchestrator is not on the PATH")
    if not LIBRARY.is_file():
        sys.exit(f"{LIBRARY} is missing; orchestrator init --python writes it")
    for file in EXAM, SEARCH:
        if not file.is_file() or not NAME_KEY.search(file.read_text("utf-8")):
            sys.exit(f"{file} must exist, and say `name: mine`")
    if not options.submissions.is_dir():
        sys.exit(f"{options.submissions} is not a folder")
    if options.out.exists():
        sys.exit(f"{options.out} exists; remove it, or give another --out")


def main() -> None:
    options = read_options()
    check_setup(options)
    submissions = [path for path in sorted(options.submissions.iterdir())
                   if not is_litter(path.name)]
    if not submissions:
        sys.exit(f"{options.submissions} has no submission")
    width = max(len(printable(path.name)) for path in submissions)

    options.out.mkdir(parents=True)
    csv_path = options.out / "grades.csv"
    with open(csv_path, "w", newline="", encoding="utf-8") as file:
        table = csv.writer(file)
        table.writerow(["submission", "mark", "reason"])
        for submission in submissions:
            mark, reason = grade_or_explain(submission, options)
            name = printable(submission.name)
            reason = printable(reason)
            print(f"{name:{width}}  {mark:5}  {reason}", flush=True)
            table.writerow([as_cell(name), mark, as_cell(reason)])


if __name__ == "__main__":
    main()
