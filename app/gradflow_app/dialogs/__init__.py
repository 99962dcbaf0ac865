"""The forms that a button opens: Gallery, Share, Export and the like."""
