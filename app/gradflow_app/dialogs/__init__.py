"""The dialogs are the forms that a button opens, such as Gallery, Share and Export."""
