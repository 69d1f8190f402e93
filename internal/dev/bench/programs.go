package main

import (
	"bytes"
	"fmt"
	"os"

	"byzlab/internal/family/builtin"
	"byzlab/internal/node/program"
	"byzlab/internal/ui/starter"
)

const programScenarios = 100

// barePython answers each line at once, and does not look at it.
const barePython = `
import sys
output = sys.stdout.buffer
for line in sys.stdin.buffer:
    output.write(b'{"do":"done"}\n')
    output.flush()`

// recordingPython passes each line on, once it has added it to a file after its own process's id.
const recordingPython = `
import os, sys
record = open(sys.argv[1], "ab", buffering=0)
for line in sys.stdin.buffer:
    record.write(b"%d %s" % (os.getpid(), line))
    sys.stdout.buffer.write(line)
    sys.stdout.buffer.flush()`

// programs measures the default search of the Python starter.
func (b *bench) programs() error {
	command, err := b.writeStarter()
	if err != nil {
		return err
	}
	loaded, err := program.Load(command)
	if err != nil {
		return err
	}
	defer loaded.Close()
	catalog, err := builtin.Catalog().WithProgram(loaded)
	if err != nil {
		return err
	}
	search := fmt.Sprintf("protocols: [mine]\nscenarios: %d", programScenarios)
	lines, err := b.record(loaded.Spec(), search)
	if err != nil {
		return err
	}
	// This starts the processes, which a campaign does once however long it is.
	if _, err := b.profileSearch(catalog, search, programScenarios); err != nil {
		return err
	}
	var rest, cryptography, rate, bare, bareInOne, alone sample
	echo := program.Command{command[0], "-c", barePython}
	if err := b.inTurn(
		func(int) error {
			spent, err := b.profileSearch(catalog, search, programScenarios)
			rest.add(spent.elapsed - spent.cryptography)
			cryptography.add(spent.cryptography)
			rate.add(1000 / spent.elapsed)
			return err
		},
		b.roundTrips(&bare, echo, lines),
		b.roundTrips(&bareInOne, echo, toOneProcess(lines)),
		b.roundTrips(&alone, command, lines),
	); err != nil {
		return err
	}
	trips := fmt.Sprintf("its %d bare round trips", len(lines)/programScenarios)
	printBeside("A scenario in Python, less its cryptography", "ms", rest, trips, bare, atMost(2))
	printBeside("The same", "ms", rest, "those with a single process", bareInOne, target{})
	printBeside("The same", "ms", rest, "the program without byzlab", alone, target{})
	printAlone("Its cryptography", "ms", cryptography, target{})
	printAlone("Scenarios in Python, on one worker", "a second", rate, target{})
	return nil
}

// writeStarter returns the command of the starter's protocol.
func (b *bench) writeStarter() (program.Command, error) {
	for _, file := range starter.Python() {
		if err := os.WriteFile(b.file(file.Name), file.Content, 0o644); err != nil {
			return nil, err
		}
	}
	// A version manager's wrapper may take longer to start than Python does.
	python, err := b.command("python3", "-c", "import sys; print(sys.executable, end='')")
	return program.Command{string(python), b.file("protocol.py")}, err
}

// record runs a search, and returns the lines that were sent after hello, in order.
func (b *bench) record(spec program.Spec, search string) (lines []sentLine, err error) {
	const script = `"$2" -c "$0" "$1" | "$2" "$3"`
	spec.Command = append(program.Command{"sh", "-c", script, recordingPython, b.file("lines")}, spec.Command...)
	// Open does not check that runs repeat. That check is a cost of ours, so the baseline must lack its lines.
	recording, err := program.Open(spec)
	if err != nil {
		return nil, err
	}
	defer recording.Close()
	catalog, err := builtin.Catalog().WithProgram(recording)
	if err != nil {
		return nil, err
	}
	if _, err := b.profileSearch(catalog, search, programScenarios); err != nil {
		return nil, err
	}
	recorded, err := os.ReadFile(b.file("lines"))
	greeted := map[string]bool{}
	for line := range bytes.Lines(recorded) {
		process, text, _ := bytes.Cut(line, []byte(" "))
		if greeted[string(process)] {
			lines = append(lines, sentLine{string(process), text})
		}
		greeted[string(process)] = true
	}
	return lines, err
}
