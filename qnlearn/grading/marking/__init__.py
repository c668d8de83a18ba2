"""From one notebook to its marks: `examination` takes the answers out, `marks` judges them."""
