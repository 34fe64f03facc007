"""What every package uses: errors, array types, lengths, projections, files, wording and compiling."""
