//! The parts that a declaration may have before its block.

use roswright_syntax::ast::Declaration;

/// Whether a part must, may or must not be written.
#[derive(Clone, Copy, PartialEq)]
pub enum Presence {
    Required,
    Optional,
    Forbidden,
}

/// How a declaration's name is written.
#[derive(Clone, Copy, PartialEq)]
pub enum NameStyle {
    /// It has no name.
    None,
    /// `camera`
    Word,
    /// `camera` or `robot.camera`
    Dotted,
    /// `"/camera/image"`
    Quoted,
    /// Any of these.
    Any,
}

/// The form of a declaration's head.
#[derive(Clone, Copy)]
pub struct Head {
    /// What follows the keyword, as a help message shows it.
    pub usage: &'static str,
    pub name: NameStyle,
    /// `: Type`
    pub annotation: Presence,
    /// `-> target`
    pub targets: Presence,
    /// `= value`, or the bare value of a declaration without a name.
    pub value: Presence,
    /// `(name: Type)`
    pub parameters: Presence,
    /// `[3]`
    pub count: Presence,
    pub external: Presence,
}

#[derive(Debug, thiserror::Error)]
pub enum HeadError {
    #[error("lacks its {0}")]
    Missing(&'static str),
    #[error("takes no {0}")]
    Unexpected(&'static str),
    #[error("needs its name in quotes")]
    UnquotedName,
    #[error("takes a name without quotes")]
    QuotedName,
    #[error("takes a name without dots")]
    DottedName,
}

impl Head {
    /// Returns the first way in which `declaration` differs from this form.
    pub fn check(&self, declaration: &Declaration) -> Result<(), HeadError> {
        let is_command = self.name == NameStyle::None && self.value != Presence::Forbidden;
        let value_label = if is_command { "value" } else { "`=`" };
        let name = match self.name {
            NameStyle::None => Presence::Forbidden,
            _ => Presence::Required,
        };

        self.annotation
            .check("`:`", !declaration.annotation.is_empty())?;
        self.targets
            .check("`->`", !declaration.targets.is_empty())?;
        self.value.check(value_label, declaration.value.is_some())?;
        self.parameters
            .check("parameters", declaration.parameters.is_some())?;
        self.count.check("count", declaration.count.is_some())?;
        name.check("name", declaration.name.is_some())?;
        self.external.check("`external`", declaration.external)?;

        // Only the left side of `->` can be a list without brackets.
        if declaration.annotation.len() > 1 && self.targets == Presence::Forbidden {
            return Err(HeadError::Unexpected("second type"));
        }
        self.check_name_style(declaration)
    }

    fn check_name_style(&self, declaration: &Declaration) -> Result<(), HeadError> {
        let Some(name) = &declaration.name else {
            return Ok(());
        };
        match self.name {
            NameStyle::Quoted if !name.quoted => Err(HeadError::UnquotedName),
            NameStyle::Word | NameStyle::Dotted if name.quoted => Err(HeadError::QuotedName),
            NameStyle::Word if name.text.contains('.') => Err(HeadError::DottedName),
            _ => Ok(()),
        }
    }
}

impl Presence {
    fn check(self, part: &'static str, is_present: bool) -> Result<(), HeadError> {
        match self {
            Presence::Required if !is_present => Err(HeadError::Missing(part)),
            Presence::Forbidden if is_present => Err(HeadError::Unexpected(part)),
            _ => Ok(()),
        }
    }
}

/// The forms that the grammar uses.
impl Head {
    /// Only the keyword.
    pub const BARE: Head = Head {
        usage: "",
        name: NameStyle::None,
        annotation: Presence::Forbidden,
        targets: Presence::Forbidden,
        value: Presence::Forbidden,
        parameters: Presence::Forbidden,
        count: Presence::Forbidden,
        external: Presence::Forbidden,
    };
    pub const COMMAND: Head = Head {
        usage: "VALUE",
        value: Presence::Required,
        ..Head::BARE
    };
    pub const NAMED: Head = Head {
        usage: "NAME",
        name: NameStyle::Word,
        ..Head::BARE
    };
    pub const DOTTED: Head = Head {
        name: NameStyle::Dotted,
        ..Head::NAMED
    };
    pub const QUOTED: Head = Head {
        usage: "\"NAME\"",
        name: NameStyle::Quoted,
        ..Head::BARE
    };
    pub const TYPED: Head = Head {
        usage: "NAME: TYPE",
        annotation: Presence::Required,
        ..Head::NAMED
    };
    pub const DERIVED: Head = Head {
        usage: "NAME: BASE",
        annotation: Presence::Optional,
        ..Head::NAMED
    };
    pub const FUNCTION: Head = Head {
        usage: "NAME(…)",
        parameters: Presence::Optional,
        ..Head::NAMED
    };

    // Nodes and interfaces.
    pub const NODE: Head = Head {
        external: Presence::Optional,
        ..Head::NAMED
    };
    pub const EXTERNAL: Head = Head {
        external: Presence::Required,
        ..Head::NAMED
    };
    pub const CONSTANT: Head = Head {
        usage: "NAME: TYPE = VALUE",
        value: Presence::Required,
        ..Head::TYPED
    };
    pub const STATE: Head = Head {
        value: Presence::Optional,
        ..Head::CONSTANT
    };
    pub const PARAMETER: Head = Head {
        name: NameStyle::Any,
        annotation: Presence::Optional,
        ..Head::STATE
    };

    // Systems.
    pub const INSTANCE: Head = Head {
        count: Presence::Optional,
        ..Head::TYPED
    };
    pub const EXPORT: Head = Head {
        usage: "NAME = ENDPOINT",
        value: Presence::Required,
        ..Head::NAMED
    };
    pub const TRANSITION: Head = Head {
        usage: "NAME: FROM -> TO",
        targets: Presence::Required,
        ..Head::TYPED
    };
    pub const CONNECTION: Head = Head {
        usage: "\"NAME\": FROM -> TO",
        name: NameStyle::Quoted,
        ..Head::TRANSITION
    };

    // Tasks.
    pub const PROPERTY: Head = Head {
        usage: "NAME(…): TYPE",
        annotation: Presence::Required,
        ..Head::FUNCTION
    };
    pub const OBJECTS: Head = Head {
        usage: "CLASS: NAMES",
        name: NameStyle::Dotted,
        ..Head::TYPED
    };

    // Load tests.
    pub const REPEAT: Head = Head {
        value: Presence::Optional,
        ..Head::COMMAND
    };
    pub const EXCHANGE: Head = Head {
        usage: "\"NAME\": TYPE",
        name: NameStyle::Quoted,
        ..Head::TYPED
    };

    /// The same form, with other words in the help message.
    pub const fn shown_as(self, usage: &'static str) -> Head {
        Head { usage, ..self }
    }
}
