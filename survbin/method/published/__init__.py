"""The paper's own estimators, kept so that its numbers can be reproduced."""
