// Another build of libasd, which runs the same benchmark in a child process, in turns with this one.
#pragma once

#include <string>

// Starts the child with `library` in the place of ours. In the child itself, it waits for the first turn.
void start_rival(const char *library, char **argv);

// Lets the other process do what this one has done since its last turn.
void take_turns();

// With a rival, a column of our time over its time for this row. Otherwise nothing.
std::string versus_rival(const std::string &row, double time);

// Names the row with the highest ratio, and waits for the child.
void finish_rival();
