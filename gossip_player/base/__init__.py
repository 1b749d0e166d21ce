"""What every layer needs: errors, file reading, compilation and plane geometry."""
