"""The cleaning that all formats share: from the readers' sources to sea states that can be trusted."""
