"""From a detector that is often wrong to answers that seldom are. See docs/talk.md."""
