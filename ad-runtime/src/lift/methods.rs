//! Extension traits that give foreign types their `__name_lifted` methods. Lifted code imports all of them.
