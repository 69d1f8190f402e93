package cli_test

import (
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"byzlab/internal/dev/testkit"
)

func TestAProgramThatCannotStartIsBadInput(t *testing.T) {
	t.Chdir(t.TempDir())
	write(t, "lab.yaml", relayLine)
	write(t, "plain.sh", "#!/bin/sh\n")
	for name, text := range map[string]string{
		"crlf.sh": "#!/bin/sh\r\nexit\r\n", "orphan": "#!/no/such/python\n", "env": "#!/usr/bin/env no-such-python\n",
		"headless": "echo\n",
	} {
		testkit.Must(t, os.WriteFile(name, []byte(text), 0o700))
	}
	for command, want := range map[string]string{
		"":                 "it is empty",
		"sh 'mine.sh":      "never closed",
		"mine | tee":       "no shell runs it",
		"X=1 mine":         "begin the command with env",
		"./missing":        "no such file as ./missing",
		"no-such-python x": "no-such-python is not found on the PATH",
		"plain.sh":         "write ./plain.sh",
		"./plain.sh":       "chmod +x ./plain.sh",
		"./":               "is a directory",
		"./crlf.sh":        "crlf.sh has CRLF (Windows) line ends",
		"sh crlf.sh":       "crlf.sh has CRLF (Windows) line ends",
		"./orphan":         "interpreter /no/such/python, which is missing",
		"./env":            "no-such-python",
		"./headless":       "nor a script that starts with #!",
		"sh missing.sh":    "its standard error ends with:\n  | sh: ",
		"true":             "failed on the hello event, before any router started: it exited with status 0",
	} {
		call(t, "run", "lab.yaml", "--backend", "sim", "--program", command).expect(t, 2, want)
	}
	if entries, _ := os.ReadDir("byzlab-runs"); len(entries) > 0 {
		t.Error("a run directory was made")
	}
}

func TestAMistakeInADescriptionIsBadInput(t *testing.T) {
	t.Parallel()
	for code, want := range map[string]string{
		`print("starting")`:                               "not a JSON object; standard output is only for actions",
		`say(do="done")`:                                  `its first action must be "describe"`,
		`del described["name"]`:                           `lacks "name"`,
		`described["name"] = "My protocol"`:               "cannot be named `My protocol`",
		`described["name"] = "br1"`:                       `two protocols named "br1"`,
		`described["claims"] = "safety"`:                  "must be a list, not a string",
		`described["claims"] = []`:                        "it claims nothing",
		`described["claims"] = ["livenes"]`:               `did you mean "liveness"`,
		`described["rounds"] = 1.5`:                       `"rounds" must be a whole number`,
		`described["signers"] = "some"`:                   "choose from all, relays, hop-by-hop",
		`described["parameters"] = {"mode": "fast"}`:      "a list of words with the default first",
		`described["parameters"] = {"Fan out": 3}`:        `the parameter "Fan out" needs a name`,
		`described["parameters"] = {"n": {"default": 1}}`: `"least" and "most"`,
		`import no_such_module`:                           "ModuleNotFoundError",
	} {
		r, _ := runRelay(t, relayLine, code)
		r.expect(t, 2, want)
	}
}

// expectFailure has router a run some code on its first packet, and checks that this violates termination.
func expectFailure(t *testing.T, code, cause string, texts ...string) {
	t.Helper()
	r, dir := runRelay(t, relayLine, "if event == 'packet':\n "+strings.ReplaceAll(code, "\n", "\n "))
	r.expect(t, 1, append(texts, "at 4ms, a failed on the packet event from s: ", "termination")...)
	if stored := read(t, dir, "result.json"); !strings.Contains(stored, `"cause": "`+cause+`"`) {
		t.Errorf("%s: want the cause %s in\n%s", code, cause, stored)
	}
	call(t, "check", dir).expect(t, 1, "a failed on the packet event from s")
}

func TestALineThatCannotBeObeyedIsQuoted(t *testing.T) {
	t.Parallel()
	for code, want := range map[string]string{
		`print("got", 1)`:                                    "print to standard error; the line was `got 1`",
		`print("\x1b[2J")`:                                   `the line was "\x1b[2J"`,
		`print({"do": "done"})`:                              "not valid JSON (invalid character",
		`print('{"do": "send"')`:                             "on one line; the line was `{\"do\": \"send\"`",
		`sys.stdout.buffer.write(b'{"\xff": 1}\n')`:          "it is not UTF-8",
		`print(line, end="")`:                                `no string for "do"`,
		`say(do="sned")`:                                     "unknown action `sned` (did you mean \"send\"?)",
		`say(do="describe")`:                                 "only hello is answered with describe",
		`say(do="send", to="a", packet=1)`:                   "`a`, which is not a neighbour (its neighbours are s, d)",
		`say(do="send", to="mars", packet=1)`:                "sent to `mars`, which is not a neighbour",
		`say(do="send", to=2, packet=1)`:                     `"to" in its send action must be a string, not a number`,
		`say(do="send", to="d")`:                             `lacks "packet"`,
		`say(do="send", to="d", packet="x"*60000)`:           "more than the limit of 57344",
		`say(do="deliver", message={"id": "1"})`:             `lacks "message.source"`,
		`say(do="timer", after=0.5)`:                         "whole number of nanoseconds",
		`say(do="sign", text=[1])`:                           `"text" in its sign action must be a string, not a list`,
		`say(do="mac", peer="mars", text="")`:                "`mars`, which is no router",
		`say(do="attempt", attempt=1, message="1")`:          `needs "reports_attempts": true`,
		`say(do="accuse", link=["s", "d"])`:                  "a link that the network does not have",
		`say(do="accuse")`:                                   `needs either "link"`,
		`say(do="note", name="Big news")`:                    `"name" in its note action is not valid`,
		`print('{"do":"note","name":"n","value":1e999}')`:    "not finite",
		`print("x" * (2 << 20), end="")`:                     "a line longer than the limit of 1 MiB",
		`sys.stdout.write('{"do":"done"}\n{"do":"done"}\n')`: `went on writing after "done"`,
	} {
		expectFailure(t, code, "bad-line", want)
	}
}

func TestAFloodOfActionsEndsAtTheLimit(t *testing.T) {
	t.Parallel()
	const limit = "passed the limit of 100000 actions or 64 MiB"
	expectFailure(t, `while True: print('{"do": "send", "to": "d", "packet": 1}')`, "endless-actions", limit)
	expectFailure(t, `while True: say(do="timer", after=1, timer="x" * 900000)`, "endless-actions", limit)
}

func TestAnExitIsReportedWithTheEndOfTheLog(t *testing.T) {
	t.Parallel()
	expectFailure(t, "sys.exit(0)", "program-exit", "it exited with status 0")
	expectFailure(t, "import os\nos.kill(os.getpid(), 15)", "program-exit", "ended by SIGTERM")
	expectFailure(t, "import os, time\nos.close(1)\nos.close(2)\ntime.sleep(99)", "program-exit", "closed its standard")
	expectFailure(t, "print('chatter\\n' * 99999, file=sys.stderr)\ne['mesage']", "program-exit",
		"status 1; its standard error has `KeyError: 'mesage'`", "  | Traceback (most recent call last):")
}

func TestAnAnswerThatIsNotFinishedGetsAdvice(t *testing.T) {
	t.Parallel()
	expectFailure(t, "handled = True", "no-answer", `end each answer with {"do": "done"}`)
	expectFailure(t, "sys.stdout = open(1, 'w', closefd=False)\nprint('{\"do\": \"done\"}')\nhandled = True",
		"no-answer", "flush standard output")
	expectFailure(t, `print('{"do": "done"}', end="", flush=True); handled = True`, "no-answer", "no newline after it")
	if runtime.GOOS == "linux" {
		expectFailure(t, "handled = True", "no-answer", "it waits for more input")
	}
}

func TestAProgramThatLogsForEverIsStuck(t *testing.T) {
	t.Parallel()
	expectFailure(t, "import time\nwhile True: print('thinking', file=sys.stderr); print(); time.sleep(0.001)",
		"no-answer", "no answer within 5s", "`thinking`")
}

func TestInputThatIsNeverReadIsNamed(t *testing.T) {
	t.Parallel()
	if runtime.GOOS != "linux" {
		t.Skip("only Linux tells how much of a pipe is unread")
	}
	const deaf = `sh -c 'echo "{\"do\": \"describe\", \"name\": \"relay\", \"claims\": [\"safety\"]}"; sleep 99'`
	runInSim(t, testkit.File(t, "lab.yaml", relayLine), "--program", deaf).
		expect(t, 1, "s failed on the start event", "never read its input")
}

func TestACampaignShrinksACrashAndAHang(t *testing.T) {
	t.Parallel()
	const search = "protocols: [relay]\nscenarios: 2\ntopologies: [{links: [[s, a], [a, d]]}]\n"
	for cause, code := range map[string]string{"program-exit": "1 / 0", "no-answer": "import time; time.sleep(99)"} {
		dir := t.TempDir()
		program := relayProgram(t, "described['claims'] = ['safety']\nif event == 'packet': "+code)
		call(t, "campaign", testkit.File(t, "search.yaml", search), "--out", dir, "--workers", "1", program).
			expect(t, 1, "relay termination ("+cause+")", "2 routers, 0 corrupt, 0 faults, 1 message")
		if cause == "program-exit" {
			runInSim(t, filepath.Join(dir, "violations", "relay-termination-program-exit.yaml"), program).
				expect(t, 1, "ZeroDivisionError")
		}
	}
}
