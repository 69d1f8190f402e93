#!/usr/bin/perl
# Signed flooding, with no library of byzlab's: each router passes each genuine message on, once.
#   orchestrator run ring.yaml --backend sim --program "perl flooding.pl"
use strict;
use warnings;
use JSON::PP;

# Sorted keys give a message the same text at every router, and make runs repeat.
my $json = JSON::PP->new->utf8->canonical;
my $text = JSON::PP->new->ascii->canonical;
$| = 1;    # byzlab waits for each line, so none may stay in a buffer

my ($me, @neighbours, %seen);

sub act { print $json->encode({@_}), "\n" }

sub ask {
    act(@_);
    my $answer = <STDIN> // exit;
    return $json->decode($answer);
}

sub spread {
    my ($packet, $sender) = @_;
    my $message = $packet->{message};
    # With the source, as a liar can sign a message with another's id.
    $seen{ $message->{source} }{ $message->{id} } = 1;
    return act(do => 'deliver', message => $message) if $message->{destination} eq $me;
    act(do => 'send', to => $_, packet => $packet) for grep { $_ ne $sender } @neighbours;
}

# A corrupt neighbour can send any JSON value.
sub well_formed {
    my ($packet) = @_;
    return 0 unless ref $packet eq 'HASH' && ref $packet->{message} eq 'HASH';
    return !grep { !defined || ref } $packet->{signature}, @{ $packet->{message} }{qw(id source destination payload)};
}

my %handlers = (
    hello => sub {
        act(do => 'describe', name => 'flooding', claims => ['liveness', 'safety']);
    },
    start => sub {
        my ($event) = @_;
        $me         = $event->{router};
        @neighbours = @{ $event->{neighbours} };
        %seen       = ();    # one process serves many runs
    },
    accept => sub {
        my $message   = $_[0]{message};
        my $signature = ask(do => 'sign', text => $text->encode($message))->{signature};
        spread({ message => $message, signature => $signature }, $me);
    },
    packet => sub {
        my ($packet, $sender) = @{ $_[0] }{qw(packet from)};
        return act(do => 'discard', reason => 'malformed') unless well_formed($packet);
        my $message = $packet->{message};
        return act(do => 'discard', reason => 'duplicate') if $seen{ $message->{source} }{ $message->{id} };
        my $answer = ask(
            do        => 'verify',
            author    => $message->{source},
            text      => $text->encode($message),
            signature => $packet->{signature},
        );
        return act(do => 'discard', reason => 'bad-signature') unless $answer->{valid};
        spread($packet, $sender);
    },
);

while (my $line = <STDIN>) {
    my $event   = $json->decode($line);
    my $handler = $handlers{ $event->{event} };
    $handler->($event) if $handler;
    act(do => 'done');
}
