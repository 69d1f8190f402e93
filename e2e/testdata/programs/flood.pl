#!/usr/bin/env perl
# Floods each message. The parameter "bug" makes router c fail: 1 is an exception, 2 a hang, and 3 a stray print.
# Each argument, like "see:/usr", is tried at the start, and the log says how that went.
use strict;
use warnings;
use JSON::PP;

$| = 1;
my $json = JSON::PP->new->canonical;
my ($me, $neighbours, $bug, %seen);

sub act { print $json->encode({@_}), "\n" }

sub flood {
    my ($message) = @_;
    return if $seen{$message->{id}}++;
    return act(do => 'deliver', message => $message) if $message->{destination} eq $me;
    act(do => 'send', to => $_, packet => $message) for @$neighbours;
}

sub mount_options {
    my ($point) = @_;
    open(my $mounts, '<', '/proc/self/mounts') or die $!;
    my %options = map { (split)[1, 3] } <$mounts>;
    return $options{$point} // die "nothing is mounted at $point\n";
}

my %tries = (
    read  => sub { open(my $file, '<', shift) },
    write => sub { open(my $file, '>>', shift) },
    see   => sub { -e shift },
    env   => sub { exists $ENV{+shift} },
    root  => sub { $> == 0 },
    alter => sub { mount_options(shift) !~ /^ro,/ },
);

while (my $line = <STDIN>) {
    my $e = $json->decode($line);
    if ($e->{event} eq 'hello') {
        act(do => 'describe', name => 'mine', claims => ['liveness'], parameters => {bug => 0});
    } elsif ($e->{event} eq 'start') {
        ($me, $neighbours, $bug, %seen) = ($e->{router}, $e->{neighbours}, $e->{parameters}{bug});
        warn "$me has started\n";
        for (@ARGV) {
            my ($verb, $object) = split /:/, $_, 2;
            warn $tries{$verb}->($object) ? 'can' : 'cannot', " $_\n";
        }
    } elsif ($e->{event} eq 'accept') {
        flood($e->{message});
    } elsif ($e->{event} eq 'packet') {
        die "planted error\n" if $me eq 'c' && $bug == 1;
        sleep 1000 if $me eq 'c' && $bug == 2;
        print "planted print\n" if $me eq 'c' && $bug == 3;
        flood($e->{packet}) if ref $e->{packet} eq 'HASH' && $e->{packet}{id};
    }
    act(do => 'done');
}
