//! Sharp contacts.
