// Package e2e_test drives the built binaries as a user would.
package e2e_test

import (
	"bytes"
	"context"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"github.com/docker/docker/api/types/container"
	"github.com/docker/docker/api/types/filters"
	"github.com/docker/docker/api/types/network"
	"github.com/docker/docker/client"
	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"
	"github.com/onsi/gomega/gexec"

	"byzlab/internal/judge/check"
	// These make go test run the suite again when the binaries' source changes.
	_ "byzlab/lab"
	_ "byzlab/lab/daemon"
)

// patience only keeps a hung command from hanging the suite.
const patience = 5 * time.Minute

var (
	checkout, binaries string
	engine             *client.Client
	noDocker           error
)

func TestEndToEnd(t *testing.T) {
	if testing.Short() {
		t.Skip("-short leaves out the end-to-end suite")
	}
	RegisterFailHandler(Fail)
	SetDefaultEventuallyTimeout(patience)
	RunSpecs(t, "byzlab")
}

var _ = BeforeSuite(func(ctx context.Context) {
	var err error
	checkout, err = filepath.Abs("..")
	Expect(err).NotTo(HaveOccurred())
	binaries = openTempDir()
	succeed(in(checkout, "go", "build", "-o", binaries+"/", "./cmd/orchestrator"))
	// The router is built as the orchestrator would build it.
	succeed(withEnv(in(checkout, "go", "build", "-ldflags=-s -w", "-o", binaries+"/", "./cmd/router"), "CGO_ENABLED=0"))

	if engine, noDocker = client.NewClientWithOpts(client.FromEnv, client.WithAPIVersionNegotiation()); noDocker == nil {
		_, noDocker = engine.ServerVersion(ctx)
	}
	if os.Getenv("BYZLAB_REQUIRE_DOCKER") != "" {
		Expect(noDocker).NotTo(HaveOccurred(), "BYZLAB_REQUIRE_DOCKER is set")
	}
})

func needDocker() {
	if noDocker != nil {
		Skip("no Docker engine answers: " + noDocker.Error())
	}
}

// openTempDir returns a directory that any user may use, for the specs that drop root.
func openTempDir() string {
	dir, err := os.MkdirTemp("", "byzlab-e2e-")
	Expect(err).NotTo(HaveOccurred())
	DeferCleanup(os.RemoveAll, dir)
	Expect(os.Chmod(dir, 0o777)).To(Succeed())
	return dir
}

func in(dir, program string, args ...string) *exec.Cmd {
	command := exec.CommandContext(context.Background(), program, args...)
	command.Dir = dir
	return command
}

// start runs a command, and interrupts it after the spec if it has not ended.
func start(command *exec.Cmd) *gexec.Session {
	GinkgoHelper()
	session, err := gexec.Start(command, GinkgoWriter, GinkgoWriter)
	Expect(err).NotTo(HaveOccurred())
	DeferCleanup(func() { session.Interrupt().Wait(patience) })
	return session
}

func succeed(command *exec.Cmd) *gexec.Session {
	GinkgoHelper()
	session := start(command)
	Eventually(session).Should(gexec.Exit(0))
	return session
}

// write saves an experiment in a directory of its own.
func write(experiment string) string {
	path := filepath.Join(openTempDir(), "experiment.yaml")
	Expect(os.WriteFile(path, []byte(experiment), 0o644)).To(Succeed())
	return path
}

// runCommand prepares `orchestrator run --json`, with the run directory "run" in a new working directory.
func runCommand(experimentPath, backend string, flags ...string) *exec.Cmd {
	args := []string{"run", experimentPath, "--json", "--out", "run", "--backend", backend, "--router-binary", filepath.Join(binaries, "router")}
	return in(openTempDir(), filepath.Join(binaries, "orchestrator"), append(args, flags...)...)
}

// traceOf reads what a runCommand has traced so far.
func traceOf(command *exec.Cmd) func() ([]byte, error) {
	return func() ([]byte, error) { return os.ReadFile(command.Dir + "/run/trace.jsonl") }
}

type outcome struct {
	check.Result
	Error string `json:"error"`
	code  int
}

func finish(session *gexec.Session) outcome {
	GinkgoHelper()
	o := outcome{code: session.Wait(patience).ExitCode()}
	Expect(json.Unmarshal(session.Out.Contents(), &o)).To(Succeed())
	return o
}

func run(experimentPath, backend string, flags ...string) outcome {
	GinkgoHelper()
	return finish(start(runCommand(experimentPath, backend, flags...)))
}

// startTraffic returns once the lab is up.
func startTraffic(command *exec.Cmd) *gexec.Session {
	GinkgoHelper()
	session := start(command)
	Eventually(func() bool {
		return session.ExitCode() >= 0 || bytes.Contains(session.Err.Contents(), []byte("sending messages"))
	}).Should(BeTrue())
	Expect(session).NotTo(gexec.Exit())
	return session
}

func label(text string) filters.Args { return filters.NewArgs(filters.Arg("label", text)) }

func containers(ctx context.Context, labelled string) []container.Summary {
	GinkgoHelper()
	found, err := engine.ContainerList(ctx, container.ListOptions{All: true, Filters: label(labelled)})
	Expect(err).NotTo(HaveOccurred())
	return found
}

// runOf returns the label of the run that has a router of this name.
func runOf(ctx context.Context, router string) string {
	GinkgoHelper()
	var found []container.Summary
	Eventually(func() int {
		found = containers(ctx, "byzlab.router="+router)
		return len(found)
	}).Should(Equal(1))
	return "byzlab.run=" + found[0].Labels["byzlab.run"]
}

func expectNothingLeft(ctx context.Context, runLabel string) {
	GinkgoHelper()
	Expect(containers(ctx, runLabel)).To(BeEmpty())
	Expect(engine.NetworkList(ctx, network.ListOptions{Filters: label(runLabel)})).To(BeEmpty())
}
