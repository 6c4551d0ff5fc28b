//! Makes a link from its parameters.

use triomphe::Arc;

use super::forney::Forney;
use super::{
    Chain, Crc, Format, Header, LineCodes, Link, LinkParams, Placement, Row, Shape, description, randomiser,
};
use crate::code::{Code, DescribedCode};
use crate::error::{Error, Result, divide_exactly};
use crate::memory::{Budget, OUT_OF_MEMORY};

impl Link {
    /// A link of your own.
    pub fn new(code: &Code, params: &LinkParams) -> Result<Self> {
        let budget = &mut Budget::new("depth", params.depth);
        let mut chain = Chain::new(code, params, budget)?;
        chain.formats = match params.header {
            Header::List(rows) => chain.list_formats(rows, params, budget)?,
            header => header.formats(
                &chain.placement,
                chain.placement.longest_message(),
                chain.lsb_first,
                budget,
            )?,
        };
        let own = chain.formats.iter().filter(|format| format.variant == 0);
        let longest = own.map(|format| format.message_len).max();
        let longest = longest.ok_or(Error::in_word("header", "must have a format with the link's code"))?;
        let message_len = if params.message_len == 0 { longest } else { params.message_len };
        if params.header == Header::None {
            chain.formats[0].message_len = message_len;
        }
        for index in 0..chain.formats.len() {
            let Format { message_len, variant, .. } = chain.formats[index];
            chain.formats[index].frame_len = chain.variant(variant).placement.shape(message_len)?.frame_len;
        }
        let is_too_short =
            |crc: Crc| chain.formats.iter().all(|format| format.message_len < crc.shortest_message());
        if chain.crc.is_some_and(is_too_short) {
            return Err(Error::in_word(
                "crc",
                "covers no byte of the message: its own bytes and crc-skip take all",
            ));
        }
        chain.known = chain.list_known(params.known, budget)?;
        let variant = chain.format_for(message_len).ok_or_else(|| chain.not_announced(message_len))?.variant;
        chain.shape = chain.variant(variant).placement.shape(message_len)?;
        if let Some(branches) = params.forney {
            chain.add_forney(branches, params, budget)?;
        }
        chain.description =
            description::describe(code, params, if message_len == longest { 0 } else { message_len })?;
        let link = chain.share()?;
        link.channel_len(message_len, true).map(|_| link)
    }
}

impl Chain {
    /// The stages, with no formats yet.
    fn new(code: &Code, params: &LinkParams, budget: &mut Budget) -> Result<Self> {
        params.validate(code)?;
        let placement = Placement::new(code, params.depth, params.arrangement, budget)?;
        let longest_bits = placement.longest_frame() * code.symbol_bits() as usize;
        Ok(Self {
            code: code.clone(),
            shape: Shape::default(),
            placement,
            lsb_first: params.lsb_first,
            random_bits: randomiser::sequence(params, longest_bits, budget)?,
            sync: params.sync,
            line_codes: LineCodes::new(params.line_codes),
            inner: params.inner,
            tail_bits: params.inner.map_or(0, |_| params.header.tail_bits()),
            header_bits: params.header.bits(),
            sync_place: params.sync_place,
            forney: None,
            puncture: params.puncture,
            modulation: params.modulation,
            formats: Vec::new(),
            known: Vec::new(),
            crc: params.crc,
            variants: Vec::new(),
            description: String::new(),
        })
    }

    fn add_forney(&mut self, branches: usize, params: &LinkParams, budget: &mut Budget) -> Result<()> {
        let Shape { message_len, frame_len, .. } = self.shape;
        divide_exactly(
            "a packet's length with its parity",
            frame_len,
            "the interleaver's branches",
            branches,
        )?;
        self.forney = Some(Forney::new(branches, message_len, budget)?);
        let mut blocks = Self::new(&self.code, params, budget)?;
        blocks.placement = Placement::across_blocks(&self.code, branches);
        blocks.shape = blocks.placement.shape(message_len)?;
        blocks.random_bits = randomiser::sequence(params, 8 * blocks.placement.longest_frame(), budget)?;
        self.variants = budget.list(1)?;
        self.variants.push(blocks.share()?);
        Ok(())
    }

    fn share(self) -> Result<Link> {
        Arc::try_new(self).map(Link).map_err(|_| OUT_OF_MEMORY)
    }

    /// Makes a variant for each other code of the `rows`.
    fn list_formats(
        &mut self,
        rows: &[Row],
        params: &LinkParams,
        budget: &mut Budget,
    ) -> Result<Vec<Format>> {
        let mut formats = budget.list(rows.len())?;
        self.variants = budget.list(rows.len())?;
        for row in rows {
            let code =
                if row.code.is_empty() { self.code.clone() } else { DescribedCode::parse(row.code)?.code };
            if code.symbol_bits() != self.code.symbol_bits() {
                return Err(Error::in_word(row.code, "must have symbols as wide as the link's code has"));
            }
            let known =
                (0..=self.variants.len()).find(|&known| self.variant(known).code.origin() == code.origin());
            let variant = known.unwrap_or(self.variants.len() + 1);
            if known.is_none() {
                self.variants.push(Self::new(&code, params, budget)?.share()?);
            }
            formats.push(Format {
                header: row.word,
                message_len: row.message_len,
                frame_len: 0,
                variant,
                ln_prior: 0.0,
            });
        }
        Ok(formats)
    }

    fn variant(&self, variant: usize) -> &Self {
        variant.checked_sub(1).map_or(self, |other| &self.variants[other].0)
    }
}
